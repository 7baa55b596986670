"""Reports: tables, pictures and a replay in one HTML file, with every table also as CSV."""
