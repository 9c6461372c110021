"""What the docs say that a search gives, by brute force. Nothing here may import `oasis` or `indexer`."""
