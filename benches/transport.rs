//! The kernels of a GW step, at the sizes of a start, of a coarse match and of a large problem.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

fn transport(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("transport");
    group.sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    for points in [100, 400, 1600] {
        barymorph::transport_workloads(points, &mut |name, work| {
            group.bench_function(BenchmarkId::new(name, points), |bencher| bencher.iter(&mut *work));
        })
        .expect("a random problem can be solved");
    }
    group.finish();
}

criterion_group!(benches, transport);
criterion_main!(benches);
