//! Every message is dropped exactly once.

use std::rc::Rc;

use rtos_ipc::Timeout::NoWait;
use rtos_ipc::{Mailbox, Queue};

use crate::kernel::Thread;

macro_rules! ownership_tests {
    ($($module:ident: $channel:ident),*) => {$(
        mod $module {
            use super::*;

            #[test]
            fn messages_left_over_are_dropped_with_it() {
                for (posts, pends) in (0..6).flat_map(|posts| (0..4).map(move |n| (posts, n))) {
                    let (port, message) = (&mut Thread::alone(), Rc::new(()));
                    let channel = $channel::<_, 3, Thread>::new();
                    for _ in 0..2 {
                        (0..pends).for_each(|_| drop(channel.pend(port, NoWait)));
                        (0..posts).for_each(|_| drop(channel.post(port, message.clone(), NoWait)));
                    }
                    let left = (usize::min(posts, 3).saturating_sub(pends) + posts).min(3);
                    assert_eq!(Rc::strong_count(&message), 1 + left);
                    drop(channel);
                    assert_eq!(Rc::strong_count(&message), 1);
                }
            }

            #[test]
            fn messages_of_no_size_are_counted() {
                let (port, channel) = (&mut Thread::alone(), $channel::<(), 2, Thread>::new());
                let posts = [(); 3].map(|()| channel.post(port, (), NoWait));
                assert_eq!(posts, [Ok(()), Ok(()), Err(())]);
                assert_eq!([(); 3].map(|()| channel.pend(port, NoWait)), [Some(()), Some(()), None]);
            }
        }
    )*};
}

ownership_tests!(mailbox: Mailbox, queue: Queue);
