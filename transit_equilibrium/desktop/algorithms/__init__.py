"""The Processing provider, for models, batches and qgis_process."""
