"""The vector scan: Smith-Waterman on many windows of the text at once."""
