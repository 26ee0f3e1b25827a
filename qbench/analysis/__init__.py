"""Tables, statistics, published claims and the report."""
