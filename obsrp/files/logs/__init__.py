"""Order logs, with one row for each pick. docs/order-logs.md is their manual."""
