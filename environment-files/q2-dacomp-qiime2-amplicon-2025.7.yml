# conda env create --name q2-dacomp --file environment-files/q2-dacomp-qiime2-amplicon-2025.7.yml
channels:
  - https://packages.qiime2.org/qiime2/2025.7/amplicon/released
  - conda-forge
  - bioconda
dependencies:
  - qiime2-amplicon
  - biom-format>=2.1.12
  - charset-normalizer>=2.0
  - click>=8.0
  - h5py>=2.10
  - jinja2>=3.0
  - numpy>=1.22
  - openpyxl>=3.0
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
