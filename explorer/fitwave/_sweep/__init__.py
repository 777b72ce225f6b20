"""Many populations simulated in one resumable job, on local cores or on a cluster."""
