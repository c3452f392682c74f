//! How the large and the shared fields of the data types are serialised.

/// A list of numbers as its little-endian bytes, which is many times faster than one number after another.
pub mod list {
    use std::fmt;
    use std::marker::PhantomData;

    use bytemuck::Pod;
    use serde::de::{DeserializeSeed, Error, SeqAccess, Visitor};
    use serde::{Deserializer, Serialize, Serializer};

    const _: () = assert!(cfg!(target_endian = "little"));

    /// Items in a piece. A string of bytes has at most 4 GB in most encodings.
    const PIECE: usize = 1 << 20;

    struct Bytes<'a>(&'a [u8]);

    impl Serialize for Bytes<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_bytes(self.0)
        }
    }

    pub fn serialize<T: Pod, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(items.chunks(PIECE).map(|piece| Bytes(bytemuck::cast_slice(piece))))
    }

    /// Adds a piece to a list.
    struct Piece<'a, T>(&'a mut Vec<T>);

    impl<'de, T: Pod> DeserializeSeed<'de> for Piece<'_, T> {
        type Value = ();

        fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
            deserializer.deserialize_bytes(self)
        }
    }

    impl<T: Pod> Visitor<'_> for Piece<'_, T> {
        type Value = ();

        fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
            write!(out, "items of {} bytes", size_of::<T>())
        }

        fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<(), E> {
            if !bytes.len().is_multiple_of(size_of::<T>()) {
                return Err(E::invalid_length(bytes.len(), &self));
            }
            self.0.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
            Ok(())
        }
    }

    struct Pieces<T>(PhantomData<T>);

    impl<'de, T: Pod> Visitor<'de> for Pieces<T> {
        type Value = Vec<T>;

        fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
            write!(out, "a list in pieces")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut pieces: A) -> Result<Vec<T>, A::Error> {
            let mut items = Vec::new();
            while pieces.next_element_seed(Piece(&mut items))?.is_some() {}
            items.shrink_to_fit();
            Ok(items)
        }
    }

    pub fn deserialize<'de, T: Pod, L: From<Vec<T>>, D: Deserializer<'de>>(deserializer: D) -> Result<L, D::Error> {
        deserializer.deserialize_seq(Pieces(PhantomData)).map(L::from)
    }
}

/// Several such lists.
pub mod lists {
    use std::borrow::Cow;

    use bytemuck::Pod;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(bound = "")]
    struct List<'a, T: Pod>(#[serde(with = "crate::packed::list")] Cow<'a, [T]>);

    pub fn serialize<T: Pod, S: Serializer>(lists: &[Vec<T>], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(lists.iter().map(|list| List(Cow::from(list))))
    }

    pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Vec<T>>, D::Error> {
        Ok(Vec::<List<T>>::deserialize(deserializer)?.into_iter().map(|list| list.0.into()).collect())
    }
}

/// Shared values, each as if it were not.
pub mod shared {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(items: &[Arc<T>], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(items.iter().map(|item| &**item))
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(from: D) -> Result<Vec<Arc<T>>, D::Error> {
        Ok(Vec::deserialize(from)?.into_iter().map(Arc::new).collect())
    }
}

/// Shared text, likewise.
pub mod text {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(text)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<str>, D::Error> {
        String::deserialize(deserializer).map(Arc::from)
    }
}
