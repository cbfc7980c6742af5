"""The parts of each page. A page only lays them out."""
