"""The QIIME 2 side: types, thin actions, the pipeline and usage examples."""
