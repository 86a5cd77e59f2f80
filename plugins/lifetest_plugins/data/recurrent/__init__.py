"""Recurrent events: systems that fail, are repaired and run on."""
