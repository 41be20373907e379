"""What pondo reads and writes: lakes, scenarios, links, tables and exports."""
