"""The one loop: schedules, retries, stopping and signals."""
