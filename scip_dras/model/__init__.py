"""Problems, costs, risks, the queue and results. No solver runs here."""
