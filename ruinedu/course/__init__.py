"""The course as files: where they are, how to copy them, and how to open them in JupyterLab."""
