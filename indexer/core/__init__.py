"""What both packages stand on: errors, the alphabet, array types and the machine's resources."""
