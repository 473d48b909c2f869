"""From a table's rows to the ion table, with an account of every row."""
