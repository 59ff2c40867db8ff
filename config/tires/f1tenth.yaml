# The default tire, scaled to a 1:10 racing car of 3.5 kg and softened as such tires are.
# The rear axles of two measured cars (Wegrzynowski and others, arXiv:2408.15610, and the DART car)
# give a cornering stiffness of 9 times the load per rad, and side forces of 0.8 to 0.9 times it.
# Those drives do not show the slip stiffness, which keeps its ratio to the cornering stiffness.
version: 1
base: lugre
stiffness_x: 28.5
stiffness_y: 19.4
scale_to: {load: 9, radius: 0.05, friction: 0.9}
