"""How output is written: tables, figures, LaTeX and the page of verdicts."""
