"""All that this package's front ends may use of the method, beside its public names.

They run it through `Job`, and read or store its records. Other programs should keep to `stats`.
"""

from .association.model import Model
from .association.procedure import Association
from .base.fdr import NullCounts
from .base.interfaces import PYTHON, QIIME2, SHELL, Interface
from .base.messages import InputError, Note, joined, listing, plural
from .base.options import RULES, Options, Rule
from .base.planning import GRID, PLANNING_RULES, Planning
from .base.repeats import said_once
from .base.resources import logger, spans, stream
from .base.study_help import STUDY_HELP
from .design.comparison import Kind
from .inputs.calendar import by_date
from .inputs.lineages import clades_at, ranked_names, short_name
from .inputs.renaming import bare, likely_change, mismatch
from .inputs.study import ANALYSED, SAMPLE_STATUSES
from .inputs.variables import Variables, in_samples, nested
from .job import DISCOVERY, Job
from .meta.options import META_HELP, META_RULES
from .meta.procedure import MetaAnalysis, combine_given, merge_parts
from .meta.splitting import Split, study_column
from .planning.outlook import Outlook, as_outlook
from .planning.procedure import forecast
from .published.checks.make_up import METRICS, VALIDITY_TESTS, Checked, validity_remedy
from .published.permutation.catalogue import CATALOGUE
from .records.columns import EFFECT
from .records.context import Context
from .records.derived import groups_of, normalized
from .records.parts import Part
from .records.presence import ABUNDANCE, PREVALENCE
from .records.references import References
from .records.results import Results, as_results
from .records.studies import SET_ASIDE, effect_name, rows_by_study
from .records.targets import STATUSES, TESTED
from .records.terms import comparison_label, own_part, with_terms_in_names

__all__ = [
    # Running it, and describing its options.
    "Job",
    "Association",
    "Model",
    "Context",
    "DISCOVERY",
    "Options",
    "Variables",
    "nested",
    "RULES",
    "STUDY_HELP",
    "Rule",
    "METRICS",
    "VALIDITY_TESTS",
    # Its records.
    "References",
    "Results",
    "Checked",
    "Part",
    "NullCounts",
    "Note",
    "as_results",
    "clades_at",
    "comparison_label",
    "groups_of",
    "normalized",
    "own_part",
    "with_terms_in_names",
    # Several studies together.
    "MetaAnalysis",
    "Split",
    "combine_given",
    "merge_parts",
    "study_column",
    "rows_by_study",
    "effect_name",
    "META_HELP",
    "META_RULES",
    "SET_ASIDE",
    # Planning a study.
    "forecast",
    "Planning",
    "PLANNING_RULES",
    "GRID",
    "Outlook",
    "as_outlook",
    # The words in them.
    "ANALYSED",
    "SAMPLE_STATUSES",
    "TESTED",
    "STATUSES",
    "EFFECT",
    "PREVALENCE",
    "ABUNDANCE",
    "CATALOGUE",
    "Kind",
    # Speaking to users.
    "InputError",
    "Interface",
    "PYTHON",
    "QIIME2",
    "SHELL",
    "by_date",
    "in_samples",
    "joined",
    "listing",
    "said_once",
    "plural",
    "logger",
    "bare",
    "likely_change",
    "mismatch",
    "ranked_names",
    "short_name",
    "validity_remedy",
    # Batches and random streams.
    "spans",
    "stream",
]
