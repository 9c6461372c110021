"""A module for each format of `--outfmt`. Its function `text` turns batches into chunks of whole lines of UTF-8."""
