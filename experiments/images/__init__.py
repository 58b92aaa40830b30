"""From images to features. The networks need optional extras."""
