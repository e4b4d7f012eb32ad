# From the top of the checkout: conda env create -f environment.yml
name: harvestlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[notebooks]
