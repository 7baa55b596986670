"""Rosters on the clock: as people state them, and as the recorded picks show them."""
