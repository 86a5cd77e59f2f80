"""Systems whose surviving components take over the load."""
