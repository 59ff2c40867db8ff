"""The LuGre tire, lumped and distributed.

Source: J. Deur, J. Asgari and D. Hrovat, "A 3D brush-type dynamic tire friction model", Vehicle
System Dynamics 42(3), 2004. Equation numbers in this package are that paper's.

Limits: without a carcass, the relaxation length is about half the patch length. Inflation
pressure has no effect, and there is no overturning or rolling moment.

Validation: the steady state matches quadrature of the shear stress over the patch, and a step
matches a stiff solver run on the paper's differential equations.
"""
