"""Shot control: when the source may fire, and what came of each trigger."""
