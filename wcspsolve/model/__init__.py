"""Problems as their authors state them, and their exact evaluation."""
