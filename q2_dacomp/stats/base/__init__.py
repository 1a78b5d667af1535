"""What every step uses: options, messages, ranks, threads and random streams."""
