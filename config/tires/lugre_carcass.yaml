# The default tire on a flexible carcass. Its steady forces are those of `lugre`, and it relaxes
# as real car tires do: four of five public .tir files give 0.38 to 0.60 m sideways.
version: 1
base: lugre
carcass:
  relaxation_length_x: 0.25  # m
  relaxation_length_y: 0.45
