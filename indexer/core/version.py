"""The release, which both packages share."""

VERSION = "1.0.0"
