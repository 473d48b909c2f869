# The environment for conda users: `conda env create -f envs/ionweave.yaml`, then `pip install --no-deps .`
name: ionweave
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
