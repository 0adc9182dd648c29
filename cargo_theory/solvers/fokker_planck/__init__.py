"""The Fokker-Planck equation for a density, as hops between the sites of a grid."""
