"""What both engines share: all of the model that is not the bookkeeping of individual insects."""
