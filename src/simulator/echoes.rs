//! Traces the echoes that were found back to the surfaces that cause them.

use echogram_acoustics::bands::Band;
use echogram_geometry::parallel;
use echogram_metrics::echo::WINDOW;
use echogram_metrics::response::BIN_WIDTH;
use echogram_rays::Monitor;
use echogram_rays::routes::{Route, RouteSample};
use glam::DVec3;

use super::context::{Context, cancelled};
use super::inputs::point_source;
use crate::analysis::blame::{Auditorium, SampledPath};
use crate::diagnostics::Result;
use crate::results::{Echo, Results};

/// An echo, with where and when it is heard.
struct HeardEcho<'a> {
    echo: &'a mut Echo,
    listener: DVec3,
    /// The time from which its delay counts, in seconds after emission.
    time_origin: f64,
}

/// Fills in the causes and the paths of every pair's echoes, and of the worst echo of each map.
pub fn trace_causes(context: &Context, results: &mut Results, monitor: Monitor) -> Result<()> {
    let scene = context.scene;
    for (source, pairs) in results.pairs.chunks_mut(scene.receivers.len()).enumerate() {
        let mut heard = Vec::new();
        for (pair, receiver) in pairs.iter_mut().zip(&scene.receivers) {
            let time_origin = pair.time_origin.unwrap_or(0.0);
            heard.extend(pair.echoes.iter_mut().map(|echo| HeardEcho {
                echo,
                listener: receiver.position,
                time_origin,
            }));
        }
        for (map, _) in results.maps.iter_mut().zip(&scene.maps).filter(|(_, request)| request.source == source) {
            if let Some(worst) = &mut map.worst_echo {
                let listener = map.positions[worst.point].into();
                heard.push(HeardEcho { echo: &mut worst.echo, listener, time_origin: worst.time_origin });
            }
        }
        if !heard.is_empty() {
            blame(context, source, &mut heard, monitor);
            monitor.check().map_err(cancelled)?;
        }
    }
    Ok(())
}

fn blame(context: &Context, source: usize, heard: &mut [HeardEcho], monitor: Monitor) {
    let scene = context.scene;
    let sound_speed = scene.air.sound_speed();
    let lengths = |heard: &HeardEcho| {
        let half_window = WINDOW as f64 / 2.0 * BIN_WIDTH;
        let arrival = heard.time_origin + heard.echo.delay;
        sound_speed * (arrival - half_window)..sound_speed * (arrival + half_window)
    };
    let max_length = heard.iter().map(|heard| lengths(heard).end).fold(0.0, f64::max);
    let band = scene.bands.iter().position(|&band| band >= Band::hz(1000)).unwrap_or(scene.bands.len() - 1);
    let emitter = point_source(&scene.sources[source]);
    let sample = RouteSample::trace(&context.room, &context.losses, &emitter, band, max_length);
    let auditorium = Auditorium::new(scene, source);
    parallel::map_mut(heard, &|_, heard| {
        if monitor.check().is_err() {
            return;
        }
        let mut paths = Vec::new();
        for Route { energy, length, bounces, is_scattered } in sample.routes_to(heard.listener, lengths(heard)) {
            paths.push(SampledPath { energy, delay: length / sound_speed - heard.time_origin, bounces, is_scattered });
        }
        auditorium.blame(heard.echo, heard.listener, &paths);
    });
}
