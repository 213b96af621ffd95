"""What is done with results: indicators, choice, comparison, export and the report."""
