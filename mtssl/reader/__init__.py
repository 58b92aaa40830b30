"""The one reader of users' files: .npz, .mat, CSV and TSV (docs/data.md)."""
