"""What a model draws for one channel, in the forms that the engine evaluates and files hold."""
