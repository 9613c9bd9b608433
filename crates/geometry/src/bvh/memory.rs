//! Ways to wait less for memory, which is most of the cost of a ray in a large model.

use std::marker::PhantomData;
use std::ops::Deref;

use bytemuck::Pod;
use fearless_simd::Simd;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// An array that is read at random. A large one asks for huge pages, so that a read does not miss in the page tables
/// as well as in the cache.
#[derive(Debug)]
pub enum HugePageArray<T> {
    Heap(Vec<T>),
    Mapped(MmapMut, PhantomData<T>),
}

impl<T: Pod> Clone for HugePageArray<T> {
    fn clone(&self) -> Self {
        self.to_vec().into()
    }
}

impl<T: Pod> From<Vec<T>> for HugePageArray<T> {
    fn from(items: Vec<T>) -> Self {
        let bytes: &[u8] = bytemuck::cast_slice(&items);
        if bytes.len() <= HUGE_PAGE {
            return Self::Heap(items);
        }
        let Ok(mut map) = MmapMut::map_anon(bytes.len()) else { return Self::Heap(items) };
        // It is only advice: without it the table is slower, and no less right.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        map.copy_from_slice(bytes);
        Self::Mapped(map, PhantomData)
    }
}

impl<T: Pod> Deref for HugePageArray<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped(map, _) => bytemuck::cast_slice(map),
        }
    }
}

/// Asks for an item's cache lines ahead of their use, where the processor has a way to.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<S: Simd, T>(simd: S, items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch_line(_sse2: Sse2, line: *const i8) {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
            }
        );
        let start: *const i8 = items.as_ptr().wrapping_add(index).cast();
        for offset in (0..size_of::<T>()).step_by(64) {
            fetch_line(sse2, start.wrapping_add(offset));
        }
    }
}
