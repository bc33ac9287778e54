"""What a job runs inside the sandbox: watching its function, describing its data, and checking both."""
