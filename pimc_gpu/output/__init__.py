"""Tables, CSV and figures."""
