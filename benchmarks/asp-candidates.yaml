# What the built-in ASP portfolio was chosen from. It is the comparison `asp-candidates`.
version: 2
problem: asp
solvers:
  clingo: {preset: clingo}
  trendy-usc:
    preset: clingo-trendy
    args: ["--opt-strategy=usc,k,4", --opt-usc-shrink=rgs]
    env: &huge-pages {GLIBC_TUNABLES: glibc.malloc.hugetlb=1}
  plain-2-threads: {preset: clingo, args: [--parallel-mode=2], env: *huge-pages}
  plain-4-threads: {preset: clingo, args: [--parallel-mode=4, --opt-usc-shrink=rgs], env: *huge-pages}
  2-threads: &two
    preset: clingo
    args: [--parallel-mode=2, --opt-usc-shrink=rgs, --trans-ext=dynamic, "--sat-prepro=2,iter=20,occ=25,time=2"]
    env: *huge-pages
  2-threads-wide: {<<: *two, cores: 2}
  4-threads-wide:
    <<: *two
    args: [--parallel-mode=4, --opt-usc-shrink=rgs, --trans-ext=dynamic, "--sat-prepro=2,iter=20,occ=25,time=2"]
    cores: 2
