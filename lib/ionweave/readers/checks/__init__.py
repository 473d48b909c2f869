"""What only the whole table shows: values and runs that are not what they seem."""
