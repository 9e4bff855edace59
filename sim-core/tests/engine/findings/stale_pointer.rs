use super::*;

fn sender(body: Value) -> Value {
    json!({
        "variables": { "pool": { "length": 8 }, "pair": { "length": 2 } },
        "queues": { "q": { "slots": 4 } },
        "mailboxes": { "wide": { "message_size": 8 } },
        "tasks": { "t": task(1, body) },
    })
}

#[test]
fn an_address_covers_the_rest_of_its_variable() {
    assert_finds(&sender(json!(["Queue_post(q, &pool[2])", "pool[7] = 1"])), &["stale_pointer"]);
    assert_finds(&sender(json!(["Queue_post(q, &pool[2])", "pool[1] = 1"])), &NONE);
}

#[test]
fn the_next_buffer_of_a_pool_may_be_filled_before_it_was_ever_posted() {
    let body = json!(["Queue_post(q, &pool[0])", "pool[5] = 1", "Queue_post(q, &pool[4])"]);
    assert_finds(&sender(body), &NONE);
}

#[test]
fn a_buffer_is_free_once_its_address_has_been_received() {
    assert_finds(
        &sender(json!(["Queue_post(q, pool)", "Queue_pend(q, &v)", "pool[0] = 1"])),
        &NONE,
    );
}

#[test]
fn an_address_anywhere_in_a_message_counts() {
    let body = json!(["pair[1] = pool", "Mailbox_post(wide, pair, BIOS_NO_WAIT)", "pool[3] = 1"]);
    assert_finds(&sender(body), &["stale_pointer"]);
}

#[test]
fn a_number_is_no_address_of_a_variable_whose_address_is_never_taken() {
    assert_finds(&sender(json!(["Queue_post(q, 1 << 29)", "pool[0] = 1"])), &NONE);
}
