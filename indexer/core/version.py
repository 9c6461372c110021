"""The release, which both packages share."""

VERSION = "1.1.0"
