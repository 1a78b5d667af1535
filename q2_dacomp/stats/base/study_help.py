"""The help for the options that name columns and steps, which the library takes as data instead."""

STUDY_HELP = {
    "column": "The metadata column with the trait to test: groups, or a number.",
    "formula": "The model, such as diagnosis + age + arm * week + (1|subject). Each term is tested "
    "given the others. factor(x) takes numbers as groups, and strata(x) compares only within them.",
    "baselines": "For each column of groups, the one that the others are compared against, as "
    "column::group.",
    "screen": "Columns to test each alone, on the samples that have it. The formula is then only "
    "adjusted for. A * stands for any text, as in diet_*.",
    "extra_columns": "More columns that form one trait together with the first.",
    "subjects": "The column that says whose sample each is, for pairs and repeated measures. "
    "Without it, all samples are taken as independent. Write nested units as cage/mouse.",
    "strata": "Columns of categories, such as batch, site or sex. Samples are compared only within "
    "them, which is an exact adjustment.",
    "covariates": "Columns of numbers or categories to adjust for, such as age. This is "
    "approximate.",
    "interaction": "Ask instead whether the trait's effect differs with this column, such as "
    "time. The effect is then a ratio of fold changes.",
    "load": "The column of measured microbial loads, from flow cytometry or qPCR. Changes are "
    "then in absolute abundance, and need no references.",
    "where": "Analyse only the samples that this SQLite WHERE clause picks from the metadata, "
    "such as [body-site]='gut'. The others are listed as left out.",
    "read_totals": "For a table of fractions: the column of each sample's reads, so that "
    "unequal depths are allowed for.",
    "level": "Test the clades at this taxonomic level instead of single features: 2 for phyla, 5 "
    "for families, 6 for genera.",
    "reference_method": "How to choose the references: by 'score', as published; by score and "
    "then 'validate' "
    "them; or 'refine' them with the help of the trait, which is the most robust when many "
    "features change or the groups differ in depth.",
}
