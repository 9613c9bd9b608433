//! A microphone as it stands at one receiver.

use echogram_metrics::response::Head;
use glam::{DVec3, Mat3, Vec3};

use super::microphone::Microphone;
use crate::scene::Receiver;

pub struct Listener<'a> {
    pub position: DVec3,
    pub microphone: &'a Microphone,
    /// Turns a direction of the sound field, which is in the axes of the head that was simulated, into the room's axes.
    pub head_to_room: Mat3,
    /// Turns a direction in the room's axes into those of the microphone.
    pub room_to_microphone: Mat3,
}

impl<'a> Listener<'a> {
    /// The sound comes from `source`. A receiver that has no direction of its own turns its microphone to `faced`.
    pub fn new(receiver: &Receiver, microphone: &'a Microphone, source: DVec3, faced: DVec3) -> Self {
        let facing = |point: DVec3| receiver.facing.unwrap_or(point - receiver.position);
        let axis = facing(faced);
        let mut own = Head::upright(axis);
        // A head stays upright, but a single microphone may point up or down.
        if matches!(microphone, Microphone::Pattern(_)) {
            own.front = axis.normalize_or(own.front);
        }
        Self {
            position: receiver.position,
            microphone,
            head_to_room: axes(Head::upright(facing(source))),
            room_to_microphone: axes(own).transpose(),
        }
    }

    /// Turns a direction of the sound field into the axes of the microphone.
    pub fn turned(&self, from: Vec3) -> Vec3 {
        self.room_to_microphone * (self.head_to_room * from)
    }
}

fn axes(Head { front, left }: Head) -> Mat3 {
    Mat3::from_cols(front.as_vec3(), left.as_vec3(), front.cross(left).as_vec3())
}
