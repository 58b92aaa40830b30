"""From the opinions of any experts to probabilities, as the hidden labels weigh them."""
