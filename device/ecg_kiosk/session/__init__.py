"""One sitting, from a live source to a saved and analysed session folder."""
