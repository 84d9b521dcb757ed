"""What a sensor's numbers mean: its unit and its zero, judged by how gravity shows in them."""
