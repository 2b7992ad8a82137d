find_package(benchmark REQUIRED)
add_compile_options(-fopenmp-simd)

# Each source file here is one program, `./run bench NAME`; support/ is common to them all.
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  unweave_configure_target(bench_${name})
  target_link_libraries(bench_${name} PRIVATE unweave::unweave unweave_model_problems
    benchmark::benchmark)
endforeach()
target_sources(bench_papers PRIVATE papers/published_tables.cpp)
