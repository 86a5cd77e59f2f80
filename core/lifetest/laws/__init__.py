"""What every law is built from: parameters, families, moments and starting values."""
