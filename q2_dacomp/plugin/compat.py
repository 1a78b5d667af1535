"""All that differs between the generations of the framework."""

import qiime2.plugin

# 2022.11 has no Threads, the type that lets Galaxy and clusters supply the number of cores.
Threads = getattr(qiime2.plugin, "Threads", qiime2.plugin.Int % qiime2.plugin.Range(0, None))
