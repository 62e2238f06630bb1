"""The release number, which every stored run records."""

VERSION = "1.2.0"
