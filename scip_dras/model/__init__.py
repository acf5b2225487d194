"""Problems, ambiguity sets, risks, the queue and results. Nothing here imports SCIP."""
