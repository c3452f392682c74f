use super::*;
use crate::model::{Model, Node, Scene, Skin};

/// A letter for the segment of each bone of a chain, in which each hangs on the one before it.
fn told(chain: &str) -> String {
    let node = |(number, name): (u32, &str)| Node { name: name.into(), children: vec![number], ..Node::default() };
    let mut nodes: Vec<Node> = (1..).zip(chain.split(',')).map(node).collect();
    nodes.last_mut().unwrap().children.clear();
    let skins = vec![Skin { joints: (0..nodes.len() as u32).collect(), ..Skin::default() }];
    let model = Model { nodes, skins, scenes: vec![Scene { nodes: vec![0], ..Scene::default() }], ..Model::default() };
    let letter = |segment| match segment {
        Segment::Torso => '.',
        Segment::Neck => 'n',
        Segment::Head => 'O',
        Segment::Tail => '~',
        Segment::Finger(_, finger) => char::from(b'0' + finger),
        Segment::Limb(limb, side, link) => {
            let letter = [['a', 'b', 'c'], ['x', 'y', 'z']][limb as usize][link as usize];
            if side == Side::Left { letter } else { letter.to_ascii_uppercase() }
        }
    };
    named(&Pose::of(&model).unwrap(), |_| None).into_iter().map(letter).collect()
}

#[test]
fn an_arm_is_told_alike_in_every_scheme() {
    for chain in [
        "mixamorig:Spine2,mixamorig:LeftShoulder,mixamorig:LeftArm,mixamorig:LeftForeArm,mixamorig:LeftHand,mixamorig:LeftHandRing1",
        "spine_03,clavicle_l,upperarm_l,lowerarm_l,hand_l,ring_01_l",
        "J_Bip_C_UpperChest,J_Bip_L_Shoulder,J_Bip_L_UpperArm,J_Bip_L_LowerArm,J_Bip_L_Hand,J_Bip_L_Ring1",
        "DEF-spine.003,DEF-shoulder.L,DEF-upper_arm.L,DEF-forearm.L,DEF-hand.L,DEF-f_ring.01.L",
        "Bip01 Neck0,Bip01 L Clavicle,Bip01 L UpperArm,Bip01 L Forearm,Bip01 L Hand,Bip01 L Finger31",
        "chest,l_clav,l_shoulder,l_elbow,l_wrist,l_fngRingA",
    ] {
        assert_eq!(&told(chain)[1..], ".abc3", "{chain}");
    }
}

#[test]
fn legs_heads_and_tails_are_told_by_their_names_and_their_neighbours() {
    for (chain, wanted) in [
        ("Hips,RightUpLeg,RightLeg,RightFoot,RightToeBase,RightToeMiddle", ".XYZZZ"),
        ("pelvis,thigh_r,thigh_twist_01_r,calf_r,foot_r,ball_r", ".XXYZZ"),
        ("Hips,LeftArm,LeftArmRoll,LeftForeArmMid", ".aab"),
        ("Body,Front_Leg_Shoulder_R,Front_Leg_Upper_R,Front_Leg_Lower_R,Front_Leg_Foot_R,Front_Leg_Tip_R", "..ABCC"),
        ("Body,BackLeg.L,BackUpperLeg.L,BackLowerLeg.L", ".xxy"),
        ("root,leg_L_1,leg_L_2,leg_L_3", ".xyy"),
        ("root,IKFrontLeg.L,FF.L", ".cc"),
        ("spine,neckA,neckB,jaw,tongue", ".nOOO"),
        ("Neck,Head,PonyTail1,Hair_Arm_L", "nOOO"),
        ("Hips,Tail1,Bone.001", ".~~"),
        ("Armature,Bone,Forehead_Armour_L,arm", "...."),
    ] {
        assert_eq!(told(chain), wanted, "{chain}");
    }
}
