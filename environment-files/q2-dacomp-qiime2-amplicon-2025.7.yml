# conda env create --name q2-dacomp --file environment-files/q2-dacomp-qiime2-amplicon-2025.7.yml
channels:
  - https://packages.qiime2.org/qiime2/2025.7/amplicon/released
  - conda-forge
  - bioconda
dependencies:
  - qiime2-amplicon
  - jinja2>=3.0
  - numpy>=1.22
  - pandas>=1.5
  - plotly>=5.18
  - psutil
  - scikit-bio>=0.5.7
  - scipy>=1.8
  - threadpoolctl>=3.0
  - pip
  - pip:
      # The checkout around this folder. For the QIIME 2 Library, put the public repository
      # here instead, as q2-dacomp@git+URL.
      - ..
