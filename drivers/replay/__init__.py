"""What a replay needs on the host's side. None of it runs on a ship's clock."""
