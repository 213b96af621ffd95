"""Where evaluations run: Ray actors, or this process."""
