"""From a file to cells of text: compression, encodings, separators, workbooks and Parquet."""
