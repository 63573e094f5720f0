# What `eqbench check` runs by default. Its baseline is results/baseline.csv.
name: ci

problems:
  - hs
  # The rows of liu-yuan.yaml whose radius is not the default.
  - {name: HS14, label: "HS14[radius=5]", options: {initial_radius: 5}}
  - {name: HS22, label: "HS22[radius=5]", options: {initial_radius: 5}}
  - {name: HS28, label: "HS28[radius=5]", options: {initial_radius: 5}}
  - {name: HS34, label: "HS34[radius=5]", options: {initial_radius: 5}}
  - {name: HS43, label: "HS43[radius=5]", options: {initial_radius: 5}}
  - {name: HS52, label: "HS52[radius=5]", options: {initial_radius: 5}}
  - {name: HS63, label: "HS63[radius=10]", options: {initial_radius: 10}}
  - {name: HS80, label: "HS80[radius=5]", options: {initial_radius: 5}}
  - {name: HS86, label: "HS86[radius=10]", options: {initial_radius: 10}}
  - {name: HS93, label: "HS93[radius=5]", options: {initial_radius: 5}}
  - {name: HS100, label: "HS100[radius=5]", options: {initial_radius: 5}}
  - {name: HS108, label: "HS108[radius=10]", options: {initial_radius: 10}}
  - {name: HS113, label: "HS113[radius=5]", options: {initial_radius: 5}}
  # The small rows of the other papers' configs.
  - BT6
  - BT11
  - MWRIGHT
  - {name: DIPIGRI, inequalities: as_equalities}
  - {name: HS100, inequalities: as_equalities}
  - {name: "DTOC2:N=10", bounds: drop}
  - {name: "DTOC4:N=10", bounds: drop}
  - {name: "DTOC6:N=11", bounds: drop}
  # Large enough for the sparse back end. A low limit keeps the dense presets short.
  - "DTOC4:N=70"
  - {name: "ORTHREGD:NPTS=100", options: {max_iterations: 20}}
  - {name: FISHERY, options: {max_iterations: 20}}
  # Uncoupled, liu-yuan solves its sparse QPs exactly, through PIQP.
  - {name: "FISHERY:N=45", options: {max_iterations: 8, coupled: false}}

# As printed, the methods wander on some problems until the limit. A low one keeps the check short.
algorithms:
  - all
  - {name: powell-yuan, label: "powell-yuan[paper]", preset: paper, options: {max_iterations: 100}}
  - name: coleman-liu-yuan
    label: "coleman-liu-yuan[paper]"
    preset: paper
    options: {max_iterations: 40}
  - {name: liu-yuan, label: "liu-yuan[paper]", preset: paper, options: {max_iterations: 150}}
  - name: liu-yuan
    label: "liu-yuan[fitted]"
    preset: paper
    options: {max_iterations: 150, shrink: half-step, stop: residuals, tolerance: 1.0e-6}
  - {name: mayne-polak, label: "mayne-polak[paper]", preset: paper, options: {max_iterations: 60}}
  - {name: el-alem, label: "el-alem[paper]", preset: paper, options: {max_iterations: 100}}
