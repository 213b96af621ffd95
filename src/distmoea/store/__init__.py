"""The run directory: manifest, journal, snapshots and lock."""
