steady_states = jacobian = statics = None
