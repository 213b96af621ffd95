"""The release. Snapshots of another one are not trusted."""

VERSION = "0.1.0"
