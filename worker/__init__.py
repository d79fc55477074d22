"""What turns queued runs into results, and schedules into runs."""
