//! The work for one change of weights, normals included, and the kernels of matching two meshes.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};

fn morph(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("morph");
    group.sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    barymorph::morph_workloads(&mut |name, work| {
        group.bench_function(name, |bencher| bencher.iter(&mut *work));
    })
    .expect("a generated problem can be solved");
    group.finish();
}

criterion_group!(benches, morph);
criterion_main!(benches);
