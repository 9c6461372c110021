"""The release, which both packages share."""

VERSION = "1.2.0"
