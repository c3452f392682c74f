//! What the finished match says of each input: its regions, its parts without a partner, and where it has gone astray.

use std::collections::BTreeMap;

use crate::correspondence::tuning::DOUBT;
use crate::geometry::{SurfacePoint, Vector};
use crate::model::{Doubt, Findings, Grounds, Input, LonePart, Posed, Region};
use crate::registration::guide::Guide;
use crate::remeshing::refinement::CommonMesh;
use crate::shape::hierarchy::Hierarchy;

/// The finished match between the samples of the reference and those of every input.
pub(super) struct Outcome<'a> {
    inputs: &'a [Input],
    shapes: Vec<&'a Hierarchy>,
    reference: usize,
    guides: &'a [Guide],
    /// For each input, the partners of the reference's samples and then of its own.
    partners: Vec<[Vec<u32>; 2]>,
}

impl<'a> Outcome<'a> {
    /// Sculpts have no `inverses`.
    pub fn new(
        inputs: &'a [Input],
        guides: &'a [Guide],
        mesh: &CommonMesh<'a>,
        inverses: Option<&[Vec<SurfacePoint>]>,
    ) -> Self {
        let shapes: Vec<&Hierarchy> = mesh.maps.iter().map(|map| map.target).collect();
        let on = |input: usize, point: u32| {
            shapes[input].levels[2].patch_of_vertex[mesh.maps[input].nearest_vertex(point as usize) as usize]
        };
        let partners = |input: usize| {
            let forward: Vec<u32> = shapes[mesh.reference].samples.iter().map(|&point| on(input, point)).collect();
            let back = |&vertex: &u32| match inverses {
                Some(inverses) => on(mesh.reference, inverses[input][vertex as usize].heaviest_corner(&mesh.triangles)),
                None => {
                    let [own, theirs] = [input, mesh.reference].map(|input| shapes[input]);
                    let patch = own.coarse().patch_of_vertex[vertex as usize];
                    let away = |&a: &u32| own.distance(patch, own.patch_at(1, forward[a as usize])).to_bits();
                    (0..theirs.coarse().len() as u32).min_by_key(away).unwrap_or(0)
                }
            };
            let backward = shapes[input].samples.iter().map(back).collect();
            [forward, backward]
        };
        Self { inputs, partners: (0..shapes.len()).map(partners).collect(), shapes, reference: mesh.reference, guides }
    }

    /// `lone_faces` are what the close-ups found: for each input, the reference's faces that it lacks, and its own.
    pub fn findings(&self, grounds: &[Grounds], lone_faces: &[[Vec<u32>; 2]]) -> Vec<Findings> {
        // Bones are the best witness, and then limbs.
        let inputs = || (0..self.shapes.len()).cycle().skip(self.reference).take(self.shapes.len());
        let rigged = inputs()
            .find_map(|input| Some((input, self.shapes[input].anatomy.as_ref().filter(|own| own.has_limbs())?)));
        let witness =
            rigged.or_else(|| inputs().find_map(|input| Some((input, self.shapes[input].body_plan.as_ref()?))));
        let on_reference: Option<Vec<Region>> = witness.map(|(input, anatomy)| {
            let regions = anatomy.regions();
            self.partners[input][0].iter().map(|&partner| regions[partner as usize]).collect()
        });
        let of_input = |input: usize| on_reference.as_ref().map_or(Vec::new(), |regions| self.regions(input, regions));
        let regions: Vec<Vec<Region>> = (0..grounds.len()).map(of_input).collect();
        let props: Vec<Vec<LonePart>> =
            regions.iter().enumerate().map(|(input, regions)| self.props(input, regions)).collect();
        let hand = |input: usize, prop: &LonePart| regions[input].get(prop.grip? as usize);
        let findings = |(input, &grounds): (usize, &Grounds)| {
            let lacking = |prop: &LonePart| {
                let lacks = |&other: &usize| props[other].iter().all(|theirs| hand(other, theirs) != hand(input, prop));
                LonePart { lacking: (0..props.len()).filter(lacks).collect(), ..prop.clone() }
            };
            let lone_parts = props[input].iter().map(lacking).chain(self.tail(input)).chain(self.details(
                input,
                &regions[input],
                lone_faces,
            ));
            Findings {
                grounds,
                lone_parts: lone_parts.collect(),
                regions: regions[input].iter().map(|&region| region as u8).collect(),
            }
        };
        grounds.iter().enumerate().map(findings).collect()
    }

    /// For each vertex of an input's file, its sample.
    fn samples(&self, input: usize) -> impl Iterator<Item = usize> {
        let shape = self.shapes[input];
        shape.surface.from_file.iter().map(|&vertex| shape.levels[2].patch_of_vertex[vertex as usize] as usize)
    }

    /// For each vertex of an input's file: by its own bones, or else by its partner on the reference.
    fn regions(&self, input: usize, on_reference: &[Region]) -> Vec<Region> {
        let (shape, vertices) = (self.shapes[input], 0..self.inputs[input].point_count() as u32);
        let rig = self.inputs[input].posed().filter(|_| shape.anatomy.as_ref().is_some_and(|own| own.has_limbs()));
        if let Some(shares) = rig.and_then(|posed| posed.shares(vertices)) {
            return shares.iter().map(|shares| Region::heaviest(shares)).collect();
        }
        let region = |sample: usize| match self.lacking_tail(input, sample).next() {
            Some(_) => Region::Tail,
            None => on_reference[self.partners[input][1][sample] as usize],
        };
        self.samples(input)
            .map(region)
            .map(|region| if shape.surface.units.mirrored { region.mirrored() } else { region })
            .collect()
    }

    /// The inputs that have no partner for a sample, since it is on a tail.
    fn lacking_tail(&self, input: usize, sample: usize) -> impl Iterator<Item = usize> {
        let lacks = move |other: usize| match input == self.reference {
            true => self.guides[other].is_lone(0, sample),
            false => other != input && self.guides[input].is_lone(1, sample) && !self.has_lone_tail(other),
        };
        (0..self.shapes.len()).filter(move |&other| lacks(other))
    }

    /// Whether an input has a tail that the reference lacks.
    fn has_lone_tail(&self, input: usize) -> bool {
        self.guides[input].body.as_ref().is_some_and(|body| body.is_lone[1].contains(&true))
    }

    /// What an input holds, each thing at the vertex of a hand that is nearest to it.
    fn props(&self, input: usize, regions: &[Region]) -> Vec<LonePart> {
        let surface = &self.shapes[input].surface;
        let Some(posed) = self.inputs[input].posed().filter(|_| !surface.held.is_empty()) else { return Vec::new() };
        let place = |vertex: u32| surface.in_own_units(posed.flat.mesh.positions[vertex as usize]);
        let named = by_name(posed, &surface.held, "prop");
        let is_held = |vertex: &u32| named.values().any(|vertices| vertices.binary_search(vertex).is_ok());
        let mut grips: Vec<u32> = surface.to_file.iter().copied().filter(|vertex| !is_held(vertex)).collect();
        let is_hand =
            |vertex: &u32| matches!(regions.get(*vertex as usize), Some(Region::LeftHand | Region::RightHand));
        if grips.iter().any(is_hand) {
            grips.retain(is_hand);
        }
        let prop = |(name, vertices): (&String, &Vec<u32>)| {
            let middle = vertices.iter().map(|&vertex| place(vertex)).sum::<Vector>() / vertices.len() as f32;
            let grip = grips.iter().copied().min_by_key(|&grip| (place(grip) - middle).norm().to_bits());
            LonePart { name: name.clone(), vertices: vertices.clone(), lacking: Vec::new(), grip }
        };
        named.iter().map(prop).collect()
    }

    fn tail(&self, input: usize) -> Option<LonePart> {
        let on_tail =
            (0..).zip(self.samples(input)).filter(|vertex| self.lacking_tail(input, vertex.1).next().is_some());
        let (vertices, samples): (Vec<u32>, Vec<usize>) = on_tail.unzip();
        let lacking = self.lacking_tail(input, *samples.first()?).collect();
        Some(LonePart { name: Region::Tail.to_string(), vertices, lacking, grip: None })
    }

    /// What close-ups show of an input and not of the reference, or of the reference and not of another.
    fn details(&self, input: usize, regions: &[Region], lone_faces: &[[Vec<u32>; 2]]) -> Vec<LonePart> {
        let (Some(posed), mut parts) = (self.inputs[input].posed(), Vec::<LonePart>::new()) else { return Vec::new() };
        for (to, [of_reference, own]) in
            lone_faces.iter().enumerate().filter(|pair| [self.reference, pair.0].contains(&input))
        {
            // Only the reference is compared with all. What another has alone is taken to be its own.
            let others =
                (0..self.inputs.len()).filter(|&other| other != input && (input != self.reference || other == to));
            let faces = if input == self.reference { of_reference } else { own };
            // Beside a large head the pictures show arms too.
            let is_on_head = |face: &u32| {
                let corner = posed.flat.mesh.triangles[*face as usize][0];
                regions.get(corner as usize).is_none_or(|&region| region == Region::Head)
            };
            let faces: Vec<u32> = faces.iter().copied().filter(is_on_head).collect();
            for (name, vertices) in by_name(posed, &faces, "detail") {
                match parts.iter_mut().find(|part| part.name == name && part.vertices == vertices) {
                    Some(same) => same.lacking.extend(others.clone()),
                    None => parts.push(LonePart { name, vertices, lacking: others.clone().collect(), grip: None }),
                }
            }
        }
        parts
    }

    /// The region that strays most, if the match strays from the body that bones or limbs tell.
    pub fn doubt(&self) -> Option<Doubt> {
        self.guides.iter().enumerate().find_map(|(to, guide)| {
            let (body, mut strays) = (guide.body.as_ref()?, BTreeMap::new());
            for (side, input) in [self.reference, to].into_iter().enumerate() {
                for (sample, &partner) in self.partners[to][side].iter().enumerate() {
                    let region = body.regions[side][sample];
                    if !region.adjoins(body.regions[1 - side][partner as usize]) {
                        *strays.entry((input, region)).or_insert(0.0_f32) +=
                            self.shapes[input].levels[2].masses[sample] / 2.0;
                    }
                }
            }
            let (&(input, region), _) = strays.iter().max_by_key(|stray| stray.1.to_bits())?;
            (strays.values().sum::<f32>() > DOUBT.astray).then_some(Doubt::Astray { input, region })
        })
    }
}

/// The vertices of some faces, rising, by the name of their object or else their material.
fn by_name(posed: &Posed, faces: &[u32], unnamed: &str) -> BTreeMap<String, Vec<u32>> {
    let mut named: BTreeMap<String, Vec<u32>> = BTreeMap::new();
    for (run, span) in posed.flat.spans() {
        let material = posed.material_of(span.start as u32).map_or("", |material| &material.name);
        let name = [&*run.object, &*run.group, material].into_iter().find(|name| !name.is_empty()).unwrap_or(unnamed);
        let [first, end] = [span.start, span.end].map(|bound| faces.partition_point(|&face| (face as usize) < bound));
        if first < end {
            let corners = faces[first..end].iter().flat_map(|&face| posed.flat.mesh.triangles[face as usize]);
            named.entry(name.into()).or_default().extend(corners);
        }
    }
    for vertices in named.values_mut() {
        vertices.sort_unstable();
        vertices.dedup();
    }
    named
}
