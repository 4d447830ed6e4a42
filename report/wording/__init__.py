"""Every sentence that explains a plan or a model."""
