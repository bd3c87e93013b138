# With conda, from this folder:  conda env create; conda activate ruinedu; ruinedu lab
name: ruinedu
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - contourpy>=1.2
  - ipython>=8.18
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.7
  - jupyterlab-deck>=0.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - mistune>=3.0
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - packaging>=23
  - pandas>=2.2
  - pillow>=10.1
  - platformdirs>=4
  - scipy>=1.15
  - tqdm>=4.66
  - traitlets>=5.9
  - pip
  - pip:
      - --editable .
